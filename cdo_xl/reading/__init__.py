"""One reader for ranges, files and DataFrames. docs/inputs.md gives its rules.

`kinds` declares each kind of table as data. One pipeline serves them all, and each stage hands its result to the next:

1. `sources` and `grid`: a file, a range or a frame becomes a grid of clean cells.
2. `table`: the grid becomes one record for each contract, under known headers. Other cells are listed as ignored.
3. `values`: the records become rows in decimals, and a number whose reading is absurd is refused.

`inputs`, `history`, `holdings` and `pools` turn the rows into quotes, days, positions and names. `market_rows` reads
the market's labels, `files` opens a file, and `arguments` reads a function's small arguments.
"""
