"""`python -m treeconvex`."""

from treeconvex.cli import main

if __name__ == "__main__":
    main()
