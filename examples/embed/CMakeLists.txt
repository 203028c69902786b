# cmake -B build -DFETALBEAT_DIR=path/to/csrc && cmake --build build
cmake_minimum_required(VERSION 3.13)
project(beats LANGUAGES C)

set(FETALBEAT_DIR "${CMAKE_CURRENT_SOURCE_DIR}/../../csrc" CACHE PATH "fetalbeat's csrc folder")
add_subdirectory("${FETALBEAT_DIR}" fetalbeat)

add_executable(beats beats.c input.c)
target_link_libraries(beats PRIVATE fetalbeat::core fetalbeat::selftest)
