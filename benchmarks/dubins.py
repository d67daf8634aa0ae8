"""The paper's three cases on the example `dubins`: bounds against simulations, and what updates cost."""

import time
from dataclasses import replace
from statistics import median

from benchmarks.measure import cosafe, row, table
from cosafe.missions.dubins.policy import best_input, left_after, probability
from cosafe.missions.dubins.scenario import DubinsScenario
from cosafe.missions.dubins.task import Stages, stages_as_text
from cosafe.missions.dubins.tree import ROOT, Tree, tree_of
from cosafe.missions.dubins.updates import Change, drop_condition, set_threshold
from cosafe.missions.loading import load_scenario, of_kind
from cosafe.runtime.trials import run_trials, summarize

NO_DROPOFF2 = Change(unavailable=["dropoff2"], after=4)


def through_test1(stages: Stages) -> Stages:
    return drop_condition(stages, 0, frozenset({("test1", False)}))


def bound_with(change: Change, tree: Tree, stages: Stages, node: int = ROOT) -> float:
    """The mean, over where the vehicle may be when the change comes, of the bound that it is then given."""
    left = left_after(tree, stages, node)
    if not left or not tree.value(left, node):
        return float(not left)
    if tree.depth(node) == change.after:
        return probability(tree, change.applied_to(left, tree.field.regions), node)
    children = tree.children(node, best_input(tree, left, node)[0])
    return sum(bound_with(change, tree, left, child) for child in children) / len(children)


def cases() -> dict[str, tuple[DubinsScenario, float]]:
    first = of_kind(load_scenario("dubins"), DubinsScenario)
    tree, stages = tree_of(first.mission.field), first.mission.stages
    return {
        "A: the task as it is": (first, probability(tree, stages, ROOT)),
        "B: test1 may be crossed": (
            first.with_task(stages_as_text(through_test1(stages))),
            probability(tree, through_test1(stages), ROOT),
        ),
        "C: dropoff2 is lost after stage 4": (
            replace(first, mission=replace(first.mission, changes=[NO_DROPOFF2])),
            bound_with(NO_DROPOFF2, tree, stages),
        ),
    }


def updates() -> None:
    mission = of_kind(load_scenario("dubins"), DubinsScenario).mission
    stages, regions = mission.stages, mission.field.regions

    def seconds(task: Stages, solved: bool, ahead: bool) -> float:
        tree, node = Tree(mission.field), ROOT
        while solved and tree.depth(node) < NO_DROPOFF2.after:
            children = tree.children(node, best_input(tree, left_after(tree, stages, ROOT), node)[0])
            node = max(children, key=lambda child: tree.value(stages, child, 0))
        began = time.perf_counter()
        probability(tree, task[1:] if ahead else task, node if ahead else ROOT)
        return time.perf_counter() - began

    table("Update", "Building and solving afresh", "On the solved tree", "Times faster")
    for name, task, ahead in (
        ("B, before the start (rule 3)", through_test1(stages), False),
        ("A threshold of 0.5 on the first stage (rule 6)", set_threshold(stages, 0, 0.5), False),
        ("C, after stage 4 (rule 2)", NO_DROPOFF2.applied_to(stages, regions), True),
    ):
        fresh, again = (
            median(seconds(task, solved, solved and ahead) for _ in range(3)) for solved in (False, True)
        )
        row(name, f"{fresh * 1e3:.0f} ms", f"{again * 1e3:.1f} ms", f"{fresh / again:.1f}")


def main() -> None:
    plan = cosafe("plan", "dubins")
    print(f"\n`cosafe plan dubins`: {plan}, {plan.answer['states']:,} states")
    table("Case", "Bound", "Rate in 10,000 true simulations")
    for name, (scenario, bound) in cases().items():
        row(
            name, f"{bound:.4f}", f"{summarize(run_trials(scenario, range(10_000), jobs=2)).success_rate:.4f}"
        )
    updates()


if __name__ == "__main__":
    main()
