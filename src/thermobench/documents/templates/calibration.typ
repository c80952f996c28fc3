// The calibration certificate of a sensor.
#import "layout.typ": standard

#standard()
