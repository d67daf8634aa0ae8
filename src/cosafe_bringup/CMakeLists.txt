cmake_minimum_required(VERSION 3.20)
project(cosafe_bringup NONE)

find_package(ament_cmake REQUIRED)

install(DIRECTORY ../../launch ../../config ../../maps DESTINATION "share/${PROJECT_NAME}" PATTERN __pycache__ EXCLUDE)

ament_package()
