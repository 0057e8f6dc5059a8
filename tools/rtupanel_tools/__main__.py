from rtupanel_tools.cli import main

main()
