cmake_minimum_required(VERSION 3.25)
project(Duopoly LANGUAGES CXX)

find_package(BilevelLab REQUIRED)

add_executable(duopoly duopoly.cpp)
target_link_libraries(duopoly PRIVATE BilevelLab::core)
