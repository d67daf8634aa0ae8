"""The simulated sensor of a survey, and the judge of one whose robot moves in a simulator with physics."""

from collections.abc import Callable
from typing import Any

import numpy as np

from cosafe.belief import sensors
from cosafe.missions.protocol import Verdict, place_as_text
from cosafe.missions.survey.mission import SOUGHT
from cosafe.missions.survey.scenario import SurveyScenario
from cosafe.missions.survey.simulator import SOURCE, Look, SurveySimulator
from cosafe.missions.tracks import flat
from cosafe_msgs import srv
from cosafe_msgs.msg import AreaReading, ReadingMark, Readings
from cosafe_ros.conversions.cells import readings_to_ros
from cosafe_ros.core import qos
from cosafe_ros.core.node import CosafeNode
from cosafe_ros.sim.judge import serve_verdicts
from cosafe_ros.sim.physics import Physics, TrueTrack


class SimulatedSensor:
    """Serves `rover/look` from its `simulator`, and publishes the readings. It calls `locate` before each."""

    def __init__(
        self, node: CosafeNode, scenario: SurveyScenario, seed: int, locate: Callable[[], None] = lambda: None
    ) -> None:
        self._node, self._mission, self._locate = node, scenario.mission, locate
        self.simulator = SurveySimulator(scenario.mission, scenario.required_world(), seed, self._send)
        self._readings = node.create_publisher(Readings, "readings", qos.READINGS)
        self._areas = node.create_publisher(AreaReading, "area_readings", qos.READINGS)
        node.create_service(srv.Look, f"{SOURCE}/look", self._look)

    def _send(self, look: Look) -> None:
        terrain, header = self._mission.terrain, self._node.header()
        if self._mission.view.false_alarm is None:
            y, x = np.divmod(look.seen, terrain.shape[1])
            layer = sensors.ReadingLayer(SOUGHT, x, y, look.detected, look.weights)
            self._readings.publish(readings_to_ros(sensors.Readings(SOURCE, look.sequence, (layer,)), header))
        else:
            place, detected = place_as_text(terrain.location(look.place)), bool(look.detected[0])
            self._areas.publish(
                AreaReading(
                    header=header, source=SOURCE, sequence=look.sequence, place=place, detected=detected
                )
            )

    def _look(self, request: Any, response: Any) -> Any:
        if request.place:  # An empty request only makes contact.
            self._locate()
            response.readings = ReadingMark(source=SOURCE, sequence=self.simulator.look())
        return response


class SurveySensing:
    """Makes readings at the robot's true place, and judges the run on its true track."""

    def __init__(self, node: CosafeNode, scenario: SurveyScenario, seed: int, physics: Physics) -> None:
        self._track = TrueTrack(physics, SOURCE)
        self._simulator = SimulatedSensor(node, scenario, seed, self._catch_up).simulator
        serve_verdicts(node, self._begin, self._judge)

    def _catch_up(self) -> None:
        self._simulator.follow(flat(self._track.take()))

    def _begin(self, task: str) -> None:
        self._catch_up()
        self._simulator.begin(task)

    def _judge(self) -> Verdict:
        self._catch_up()
        return self._simulator.judge()
