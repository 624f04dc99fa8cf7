from fls_opt.cli import main

main()
