RUN := scripts/with-env

.PHONY: demo test gazebo test-gazebo test-wheel soak setup lint docs bench wheel clean

demo: setup  ## Run the rover-copter mission on ROS 2 nodes
	env -u ROS_DOMAIN_ID $(RUN) cosafe run scout --ros

test: setup  ## Run the tests
	$(RUN) python -m pytest -n 3 --dist worksteal

gazebo: setup  ## Install Gazebo Harmonic into build/gazebo, and compile cosafe's plugin for it
	@scripts/install-gazebo
	@$(RUN) python -m cosafe.deploy.gazebo.installation

test-gazebo: gazebo  ## Run missions and faults in Gazebo Harmonic
	tests/gazebo/run

test-wheel: setup  ## Test the wheel in an environment of its own, with NumPy 1.26
	tests/packaging/with-old-numpy

soak: setup  ## Run a simulated week of rounds on ROS 2 nodes, with kills and then without (about 20 minutes)
	env -u ROS_DOMAIN_ID $(RUN) python -m tests.faults.week --kills 100
	env -u ROS_DOMAIN_ID $(RUN) python -m tests.faults.week --kills 0

setup:  ## Install the dependencies and build the workspace
	@scripts/setup

lint: setup  ## Check style, types and layers
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy
	$(RUN) lint-imports

docs: setup  ## Write docs/reference from the code
	$(RUN) python scripts/reference.py

bench: gazebo  ## Print the benchmark tables
	$(RUN) python -m benchmarks.service_speed
	$(RUN) python -m benchmarks.service_anytime
	$(RUN) python -m benchmarks.service_battery
	$(RUN) python -m benchmarks.floors
	$(RUN) python -m benchmarks.scout_speed
	$(RUN) python -m benchmarks.campaigns
	$(RUN) python -m benchmarks.learning
	$(RUN) python -m benchmarks.dubins
	$(RUN) python -m benchmarks.dubins_long
	$(RUN) python -m benchmarks.survey
	$(RUN) python -m benchmarks.survey_tours
	$(RUN) python -m benchmarks.inspection
	$(RUN) python -m benchmarks.scout_strategies
	$(RUN) python -m benchmarks.scout_examples
	$(RUN) python -m benchmarks.scout_forecast
	$(RUN) python -m benchmarks.gazebo

wheel: setup  ## Build dist/cosafe-*.whl
	$(RUN) python -m build --wheel --no-isolation

clean:  ## Remove all that set-up made
	rm -rf .venv build install log dist
