cmake_minimum_required(VERSION 3.20)
project(gpumoo LANGUAGES NONE)

# Sources and libraries go to a package of their own, which a checkout of gpumoo cannot shadow.
set(home gpumoo_kernels)
install(DIRECTORY core cpu device ops problems DESTINATION ${home})

include(CheckLanguage)
check_language(CXX)
if(CMAKE_CXX_COMPILER)
  enable_language(CXX)
endif()
if(NOT CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang" OR WIN32)
  message(WARNING "No GCC or Clang found: gpumoo is installed without its cpu backend.")
  return()
endif()
find_package(Threads REQUIRED)

file(GLOB_RECURSE kernels CONFIGURE_DEPENDS ops/*.cuh problems/*.cuh)
list(TRANSFORM kernels REPLACE "(.+)" "#include \"\\1\"\n")
string(JOIN "" includes ${kernels})
file(CONFIGURE OUTPUT every_kernel.h CONTENT "${includes}")

# One library an instruction set: in a single one the linker could pick the AVX-512 copy of a
# shared template for every caller.
function(add_variant name)
  add_library(${name} MODULE cpu/library.cpp)
  set_target_properties(${name} PROPERTIES PREFIX "" SUFFIX .so CXX_VISIBILITY_PRESET hidden)
  target_compile_features(${name} PRIVATE cxx_std_17)
  target_include_directories(${name} PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
  # Fused multiply-add would change bits. Without errno and traps, sqrt and selects vectorise.
  target_compile_options(${name} PRIVATE -ffp-contract=off -fno-math-errno -fno-trapping-math
                         -Wall -Wno-psabi -Wno-bitwise-instead-of-logical ${ARGN})
  target_link_libraries(${name} PRIVATE Threads::Threads)
  install(TARGETS ${name} DESTINATION ${home})
endfunction()

add_variant(baseline)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  set(avx2 -mavx2 -mbmi -mbmi2 -mpopcnt)
  add_variant(avx2 ${avx2})
  add_variant(avx512 ${avx2} -mavx512f -mavx512dq -mavx512bw -mavx512vl)
endif()
