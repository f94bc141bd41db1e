"""What the gauge takes from a scan. Nothing here sees a drawing.

`readings` keeps a few numbers for each trace, and `coverage` chooses the views. `views` makes strengths and
delays of them, with the shadow's `edges` found and the `drift` taken out.
"""
