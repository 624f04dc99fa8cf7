"""Reading and writing: format 1, a mill's exports, and the public benchmark formats.

From bytes to a table:

    text              decodes them
    workbook_reading  with `workbook_marks`: a workbook's cells
    sheets            rows of `cells`, from any source
    table             finds the header, and leaves out the `extra_rows`
    numbers, dates    respell them as format 1 does

An instance, in a `folder`:

    plant_file        by `plant_schema`, `rules_section`, `columns_section` and `conventions`
    order_book        from a mill's columns to ours
    coils_file        from those to operations, with warnings of `slips`
    plain             an instance in our own spellings
    drafting          a plant file for an export, by `guessing` from a `vocabulary`

Schedules are in `schedule_rows`, `schedule_file` and `mangling`. `tour_file` tells a `matrix_file` from a
`tsplib_file`, and `wtsds_file` reads one more public format.
All writing is in `saving` and `workbook`.
"""
