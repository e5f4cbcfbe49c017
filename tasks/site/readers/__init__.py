"""Reads the files of a site into a survey.

1. `formats` opens a file as sheets of rows, and lists the parts that are in no sheet.
2. `find` chooses the sheets that hold an input, and gives their columns roles. This makes tables.
3. `accounting` makes sure that every part of the file is used, named in a note, or refused.
4. `nodes`, `links`, `gains`, `flows` and `routes` give the tables their meaning.
5. `read` puts it all together. `offers` tries each key before a message suggests it.
"""
