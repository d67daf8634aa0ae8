cmake_minimum_required(VERSION 3.20)
project(cosafe_ros NONE)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)

ament_python_install_package(${PROJECT_NAME} PACKAGE_DIR .)

# An executable for each node, named after its module.
foreach(module
    belief_mapper copter_explorer policy_executor policy_synthesizer sim_bridge topological_map_server
    continuous_world sensor_bridge
    skills.drive_skill skills.fly_skill skills.simulated_skill skills.rover_driver skills.nav2_driver skills.copter_driver
    skills.steer_driver)
  string(REGEX REPLACE ".*\\." "" name "${module}")
  configure_file(executable.in "bin/${name}" @ONLY)
  install(PROGRAMS "${CMAKE_CURRENT_BINARY_DIR}/bin/${name}" DESTINATION "lib/${PROJECT_NAME}")
endforeach()

ament_package()
