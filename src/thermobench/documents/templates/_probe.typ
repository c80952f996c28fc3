// Fails if the fonts lack one of the characters that it is given.
#set text(font: ("Libertinus Serif", "Noto Serif SC"))
#json(bytes(sys.inputs.data))
