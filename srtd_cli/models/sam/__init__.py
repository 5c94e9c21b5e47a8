"""SAM 2.1 (Ravi and others, 2024): the outline of what a box or a click names, and a memory by which to track it.

The `encoder` looks at a picture once. The `decoder` answers each prompt, and `memory` conditions it on earlier frames.
"""
