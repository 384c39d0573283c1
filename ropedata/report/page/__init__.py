"""The HTML page.

`selection` picks subjects, `sections` illustrates them, and `evidence` the alarms. `facts` says
what is known of each reading, `svg` draws the charts, and `assembly` writes the file.
"""
