# Every fuzz_NAME.c is a target, and says itself what it needs, so that nothing else is compiled:
# - each gateway folder whose header it includes is linked;
# - a comment line " * Sources: GLOB..." compiles those files in place of their folder's library;
# - a function __wrap_F stands in for F.
file(GLOB targets CONFIGURE_DEPENDS fuzz_*.c)
add_compile_definitions(SOURCE_DIR="${PROJECT_SOURCE_DIR}")
if(NOT ALIGATE_FUZZ)
  # Never built: it tells clang-tidy how these files compile.
  add_library(fuzz_sources OBJECT EXCLUDE_FROM_ALL fuzz.c ${targets})
  get_property(libraries GLOBAL PROPERTY gateway_libraries)
  target_link_libraries(fuzz_sources PRIVATE ${libraries})
  return()
endif()
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${targets})

function(find_in files pattern result)
  set(found "")
  foreach(file IN LISTS files)
    file(STRINGS ${file} lines REGEX ${pattern})
    list(TRANSFORM lines REPLACE ".*${pattern}.*" "\\1")
    list(APPEND found ${lines})
  endforeach()
  list(REMOVE_DUPLICATES found)
  set(${result} ${found} PARENT_SCOPE)
endfunction()

add_library(fuzz_support OBJECT fuzz.c)
target_link_libraries(fuzz_support PUBLIC libaligate)
# The checks are no part of what the search should cover, and counting their steps slows it.
target_compile_options(fuzz_support PRIVATE -fno-sanitize=fuzzer-no-link)

foreach(target IN LISTS targets)
  cmake_path(GET target STEM name)
  find_in(${target} "Sources: (.*)" patterns)
  separate_arguments(patterns)
  set(sources ${target})
  foreach(pattern IN LISTS patterns)
    file(GLOB matches CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${pattern})
    list(APPEND sources ${matches})
  endforeach()
  find_in("${sources}" "#include \"gateway/([a-z_]+)/" folders)
  list(TRANSFORM patterns REPLACE "^gateway/([a-z_]+)/.*" "\\1")
  list(REMOVE_ITEM folders "" ${patterns})
  list(TRANSFORM folders PREPEND gateway_)
  find_in(${target} "__wrap_([a-z0-9_]+)" wrapped)
  list(TRANSFORM wrapped PREPEND LINKER:--wrap=)

  add_executable(${name} ${sources})
  target_link_libraries(${name} PRIVATE fuzz_support ${folders})
  target_link_options(${name} PRIVATE -fsanitize=fuzzer ${wrapped})
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
endforeach()
