from semrules.cli.main import main

main()
