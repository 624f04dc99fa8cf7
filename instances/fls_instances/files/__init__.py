"""Reading and writing: format 1, a mill's exports, and the public benchmark formats.

From bytes to a table of text:

    text, code_pages    decode the bytes
    workbook_reading    reads a workbook's cells, with the help of `workbook_marks`
    cells, sheets       give rows of cells from a text file, a workbook or a DataFrame
    table_reading       finds the header, leaves out the `extra_rows`, and returns a `table`
    numbers, dates      rewrite a table's columns in format 1's spellings

From `plant.toml` to a plant:

    plant_schema        says which keys and values the file may have
    conventions         reads the start and `[files]`, and finds things by their names
    columns_section     reads `[columns]`
    rules_section       turns each rule into its general form
    line_section        reads `[[line]]`
    plant_file          reads the rest, and builds the plant

From a table to an instance:

    book_cells          tidies an order book's numbers, dates and words for no value
    mapped_book         applies units and rates, and turns a row for a coil into rows for its operations
    order_book          uses those two to bring any order book into our columns
    coil_values         reads single cells of that
    coils_file          builds the operations, and warns of likely `slips`
    folder              reads and writes an instance's two files; it writes them `plain`
    drafting            writes a plant file for an export, by `guessing` with the help of a `vocabulary`

Schedules:

    schedule_rows       reads the rows of a schedule
    mangling            finds what a spreadsheet has done to them
    schedule_file       matches them with an instance, and makes the tables of a schedule

Public formats:

    tour_file           tells a `matrix_file`, a `tsplib_file` and a `tsptw_file` apart
    cost_cells          reads the costs in all three
    matrix_layout       tells a matrix's costs from its names
    wtsds_file          reads a weighted tardiness file as an instance

Writing:

    saving              makes CSV, and replaces files safely
    workbook            makes an Excel workbook
"""
