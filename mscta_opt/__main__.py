from mscta_opt.cli import main

main()
