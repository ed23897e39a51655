from cvgrade.cli import main

main()
