"""`python -m sdmsop`. The one place where the package reaches up to its command line."""

if __name__ == "__main__":
    from sdmsop.cli.main import main

    main()
