from treefpt.cli import console

console()
