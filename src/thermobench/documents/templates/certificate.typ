// The certificate of a sensor that passed.
#import "layout.typ": standard

#standard()
