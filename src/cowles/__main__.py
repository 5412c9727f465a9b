from cowles.cli.main import start

start()
