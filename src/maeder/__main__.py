from maeder._cli.main import main

main()
