"""Each method's named results. A class's docstring is the help of its worksheet function."""
