"""``python -m dmlsm`` is the ``dmlsm`` command."""

from dmlsm.cli import main

if __name__ == "__main__":
    main()
