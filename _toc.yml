format: jb-book
root: chapters/intro
