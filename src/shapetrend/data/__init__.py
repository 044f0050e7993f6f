"""From users' files to the checked dataset, in the order in which data pass.

sources/    bring a file to this machine
formats/    a landmark or mesh file -> specimens
tables/     cells -> columns -> headers -> layouts
assembly/   files, tables or arrays -> observations
registration/  raw scans and masks -> observations whose points correspond
checks/     what is wrong with them, all at once
preparation/  retrace, reflect, estimate, slide, and find outliers
builder     those steps in their order
dataset     the observations that passed, as labelled pre-shapes
store       datasets on disk
"""
