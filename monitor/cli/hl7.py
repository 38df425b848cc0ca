"""Send a sample alarm to each configured HL7 receiver."""

from argparse import ArgumentParser, Namespace

from monitor.cli.options import add_config


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("action", choices=("test",))
    add_config(parser)


def run(args: Namespace) -> int:
    from monitor.cli.sample import send_sample
    from monitor.config.file import load_config

    config = load_config(args.config)
    if config.broker:
        from monitor.station.service import check_config

        check_config(config)
    return send_sample(config, config.alarm_managers(), "HL7 receiver", "hl7")
