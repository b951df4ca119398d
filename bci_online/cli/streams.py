"""`bci-online streams`"""

from bci_online.cli.options import Network


def streams(network: Network = False) -> None:
    """List the LSL streams that can be reached."""
    from bci_online.streams.discovery import Finder, describe, handle

    finder = Finder(network)
    found = finder.streams()
    for info in found:
        flag = "--stream" if info.nominal_srate() else "--markers"
        print(f"{describe(info)}: {flag} {handle(info, found)}")
    if not found:
        print(f"No LSL stream was found. {finder.scope}")
