"""The planning board: `fls serve`. It only translates between a browser and `planning/editor`.

server   opens the plan and the port, and runs uvicorn
guard    who gets in, and the headers of every answer
routes   what each request does
requests what each must look like
views    the plan, its campaigns and its history, as the page gets them
lines    one line's coils, with their welds, and the coils that wait for it
coils    finding coils, and what there is to say about them
jobs     the one search that may be running, and its offer
page/    the page itself; it shares its charts with `output/report`
"""
