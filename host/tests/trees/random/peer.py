"""Ticks each tree of a JSON list in BehaviorTree.CPP, and prints their stories as JSON."""

import json
import sys
from pathlib import Path

import behaviortreepy


def story(text: str, ticks: int) -> list[str] | None:
    factory = behaviortreepy.BehaviorTreeFactory()
    try:
        tree = factory.create_tree_from_text(text)
        board = tree.root_blackboard()
        board.set_string("log", "")
        board.set_double("n", 0.0)
        lines = [f"{tree.tick_once().name} {board.get_string('log')}" for _ in range(ticks)]
    except RuntimeError:
        return None
    # The sign of 0/0 depends on the processor.
    return [line.replace("-nan", "nan") for line in lines]


texts = json.loads(Path(sys.argv[1]).read_text())
print(json.dumps([story(text, int(sys.argv[2])) for text in texts]))
