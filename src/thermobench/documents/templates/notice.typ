// The notice for a sensor that failed.
#import "layout.typ": standard

#standard()
