"""An independent recheck of an exported rate, in ball arithmetic; see docs/verification.md.

Nothing here imports the physics, the solver or the planning code. Start reading at check.py.
"""
