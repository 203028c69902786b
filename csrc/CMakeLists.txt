# add_subdirectory(path/to/csrc fetalbeat), then link fetalbeat::core or fetalbeat::selftest.
cmake_minimum_required(VERSION 3.13)
project(fetalbeat LANGUAGES C)

option(FB_WITH_ADAPTIVE "Build the adaptive method" ON)
option(FB_WITH_CLASSIC "Build the classic method" ON)
if(NOT FB_WITH_ADAPTIVE AND NOT FB_WITH_CLASSIC)
  message(FATAL_ERROR "fetalbeat needs FB_WITH_ADAPTIVE or FB_WITH_CLASSIC")
endif()

add_library(fetalbeat STATIC fetalbeat.c)
add_library(fetalbeat::core ALIAS fetalbeat)
target_compile_features(fetalbeat PRIVATE c_std_99)
target_compile_definitions(fetalbeat PUBLIC
  FB_WITH_ADAPTIVE=$<BOOL:${FB_WITH_ADAPTIVE}> FB_WITH_CLASSIC=$<BOOL:${FB_WITH_CLASSIC}>)
target_compile_options(fetalbeat PRIVATE
  "$<$<OR:$<C_COMPILER_ID:GNU>,$<C_COMPILER_ID:Clang>>:-ffunction-sections;-fdata-sections>")
target_include_directories(fetalbeat PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")

add_library(fetalbeat_selftest STATIC EXCLUDE_FROM_ALL selftest/selftest.c)
add_library(fetalbeat::selftest ALIAS fetalbeat_selftest)
target_compile_features(fetalbeat_selftest PRIVATE c_std_99)
target_link_libraries(fetalbeat_selftest PUBLIC fetalbeat)
