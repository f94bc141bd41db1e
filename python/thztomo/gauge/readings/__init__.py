"""What the gauge takes from a scan. Nothing here sees a drawing.

`readings` keeps a few numbers for each trace. `views` makes strengths and delays of them, and `edges` finds
the shadow and the beam's width.
"""
