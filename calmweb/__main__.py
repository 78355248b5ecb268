from calmweb.cli import main

main()
