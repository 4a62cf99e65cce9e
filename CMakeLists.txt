cmake_minimum_required(VERSION 3.20)
project(maeder LANGUAGES CXX)

option(MAEDER_WERROR "Treat compiler warnings as errors" OFF)
option(MAEDER_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

find_package(Threads REQUIRED)
find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

add_compile_options(-Wall -Wextra -Wshadow -Wconversion $<$<BOOL:${MAEDER_WERROR}>:-Werror>)
if(MAEDER_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -O1 -g1 -D_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
else()
  # The solver's inner loops call small functions of other files.
  include(CheckIPOSupported)
  check_ipo_supported(RESULT CMAKE_INTERPROCEDURAL_OPTIMIZATION)
endif()

# The core knows no Python.
file(GLOB core_sources CONFIGURE_DEPENDS cpp_core/sipp/*.cpp cpp_core/schedule/*.cpp cpp_core/displib/*.cpp cpp_core/rail/*/*.cpp cpp_core/check/*.cpp)
add_library(maeder_core STATIC ${core_sources})
target_include_directories(maeder_core PUBLIC cpp_core)
target_link_libraries(maeder_core PUBLIC Threads::Threads)
target_precompile_headers(maeder_core PRIVATE <algorithm> <cmath> <deque> <functional> <map> <memory> <mutex> <queue> <string>)

file(GLOB binding_sources CONFIGURE_DEPENDS cpp_core/bindings/*.cpp)
pybind11_add_module(_core NO_EXTRAS ${binding_sources})
target_link_libraries(_core PRIVATE maeder_core)
# pybind11 is slow to compile, so read it once, and spend no time optimising what only maps names.
set_target_properties(_core PROPERTIES UNITY_BUILD ON)
target_compile_options(_core PRIVATE -O1)
install(TARGETS _core DESTINATION maeder)
