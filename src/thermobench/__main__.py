from thermobench.cli import main

main()
