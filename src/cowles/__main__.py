from cowles.cli.main import run

run()
