cmake_minimum_required(VERSION 3.13)
project(program LANGUAGES C)

add_subdirectory("${CSRC}" fetalbeat)
add_executable(program program.c)
target_link_libraries(program PRIVATE fetalbeat::core fetalbeat::selftest)
