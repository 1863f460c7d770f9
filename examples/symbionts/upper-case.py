#!/usr/bin/env python3
"""A whole symbiont in Python: it appends each file, in capitals, to the file that /ON names.

    initialize-queue CAPITALS --start --on /tmp/capitals.txt --processor ./upper-case.py
"""
import json
import socket

wire = socket.socket(fileno=3)


def send(**message):
    wire.sendall(json.dumps(message).encode() + b"\n")


def print_file(path, device):
    lines = 0
    with open(path, errors="replace") as source, open(device, "a") as printer:
        for lines, line in enumerate(source, 1):
            printer.write(line.upper())
        printer.write("\f")
    return {"pages": 1, "reads": lines, "writes": lines}


send(request="START_SYMBIONT", structureLevel=1, streams=1)
device = None
# The loop ends when the manager closes the wire.
for line in wire.makefile("rb"):
    message = json.loads(line)
    request, items = message["request"], message["items"]
    if request == "START_STREAM":
        device = items["DEVICE_NAME"]
    send(stream=0, request=request)
    if request == "START_TASK":
        try:
            accounting = print_file(items["FILE_IDENTIFICATION"], device)
            send(stream=0, request="TASK_COMPLETE", accounting=accounting)
        except (KeyError, OSError) as error:
            send(stream=0, request="TASK_COMPLETE", errors=[{"ident": "NOTPRINTED", "message": str(error)}])
