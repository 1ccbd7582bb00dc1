"""A plant's layout, with a run that plays on it.

`floor` says what there is to draw, `shapes` draws each piece, and `across` and `down` arrange them.
`section` puts that on the page, whole and still. There `player.js` only changes what is drawn.
"""
