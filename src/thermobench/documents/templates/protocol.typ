// The protocol of a batch.
#import "layout.typ": standard

#standard()
