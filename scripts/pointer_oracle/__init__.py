"""A second opinion on the front end, which shares no line with it.

`generator` makes a `program` of fragments: `objects`, `routes`, `actions`, `library`, `unknown`
and `planted`. `native` runs it on all its inputs, and `assertions` turns the values seen there
into claims. `text` prints it for the `verifier`, whose answer goes to the `judge`.
"""
