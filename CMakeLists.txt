cmake_minimum_required(VERSION 3.21...4.0)
project(thztomo LANGUAGES NONE)

option(THZTOMO_OPENMP "Use threads where the compiler has OpenMP" ON)
option(THZTOMO_STRICT "Treat warnings, and a missing compiler, as errors" OFF)
option(THZTOMO_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)

# The package runs on its Numba kernels when the core cannot be built.
macro(skip_core reason)
  if(THZTOMO_STRICT)
    message(FATAL_ERROR "${reason}")
  endif()
  message(WARNING "${reason}: thztomo will run on Numba.")
  return()
endmacro()

include(CheckLanguage)
check_language(CXX)
if(NOT CMAKE_CXX_COMPILER)
  skip_core("No working C++ compiler")
endif()
enable_language(CXX)
if(NOT CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang|IntelLLVM")
  skip_core("The core needs the vector extensions of GCC or Clang")
endif()
find_package(Python COMPONENTS Interpreter Development.Module)
if(NOT Python_Development.Module_FOUND)
  skip_core("No Python headers")
endif()
find_package(pybind11 CONFIG REQUIRED)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
include_directories(cpp)

if(MSVC) # clang-cl
  add_compile_options(/W4)
else()
  # Wide vectors cross only inlined functions, so notes on their calling convention do not apply.
  add_compile_options(-Wall -Wextra -Wshadow -Wno-psabi -fno-math-errno -ffp-contract=fast)
endif()
if(MINGW AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # GCC spills wide vectors as if the stack were aligned for them, which on Windows it is not.
  add_compile_options(-Wa,-muse-unaligned-vector-move)
endif()
if(THZTOMO_STRICT)
  add_compile_options(-Werror)
endif()
if(THZTOMO_SANITIZE)
  add_compile_options(-O1 -g1 -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
endif()

file(GLOB drivers CONFIGURE_DEPENDS cpp/*.cpp)
file(GLOB bindings CONFIGURE_DEPENDS cpp/bindings/*.cpp)
# NO_EXTRAS: link-time optimisation could move code between instruction sets.
pybind11_add_module(_core NO_EXTRAS ${drivers} ${bindings})
# pybind11 takes most of the build's time, so it is compiled once.
set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
set_source_files_properties(${bindings} PROPERTIES UNITY_GROUP bindings)

# The inner loops are compiled once for each instruction set; cpp/isa.cpp picks one at run time.
function(add_isa name)
  add_library(simd_${name} OBJECT cpp/simd/loops.cpp)
  target_compile_definitions(simd_${name} PRIVATE THZ_ISA=${name})
  target_compile_options(simd_${name} PRIVATE ${ARGN})
  target_link_libraries(_core PRIVATE simd_${name})
endfunction()

add_isa(baseline)
include(CheckCXXSymbolExists)
check_cxx_symbol_exists(__x86_64__ "" THZTOMO_X86)
if(THZTOMO_X86)
  add_isa(avx2 -mavx2 -mfma)
  add_isa(avx512 -mavx2 -mfma -mavx512f -mavx512vl -mavx512dq -mavx512bw)
  target_compile_definitions(_core PRIVATE THZ_X86)
endif()

find_package(Threads REQUIRED)
target_link_libraries(_core PRIVATE Threads::Threads)
if(THZTOMO_OPENMP)
  find_package(OpenMP COMPONENTS CXX)
  if(OpenMP_CXX_FOUND AND MINGW)
    # By the flag, since the target names a DLL even in a static link.
    target_compile_options(_core PRIVATE -fopenmp)
    target_link_options(_core PRIVATE -fopenmp)
  elseif(OpenMP_CXX_FOUND)
    target_link_libraries(_core PRIVATE OpenMP::OpenMP_CXX)
  endif()
endif()

if(MINGW)
  # Python does not search PATH for the compiler's own libraries, so they go into the module.
  target_link_options(_core PRIVATE -static)
endif()

install(TARGETS _core LIBRARY DESTINATION thztomo/_kernels)
