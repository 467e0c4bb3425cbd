from lims.cli import main

main()
