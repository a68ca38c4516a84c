add_compile_options(${ALIGATE_SOURCE_WARNINGS})
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

find_library(HTTP_PARSER http_parser REQUIRED)
pkg_check_modules(CURL REQUIRED IMPORTED_TARGET libcurl>=7.87)
pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET jansson)
pkg_check_modules(OPENSSL REQUIRED IMPORTED_TARGET openssl>=3.0)
pkg_check_modules(SQLITE REQUIRED IMPORTED_TARGET sqlite3)
pkg_check_modules(UV REQUIRED IMPORTED_TARGET libuv)
pkg_check_modules(YAML REQUIRED IMPORTED_TARGET yaml-0.1)

# Makes the calling folder's sources, but for main.c, the library gateway_NAME, linked to the other arguments.
function(gateway_library name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/*.c)
  list(FILTER sources EXCLUDE REGEX "/main\\.c$")
  add_library(gateway_${name} STATIC ${sources})
  target_include_directories(gateway_${name} PUBLIC ${PROJECT_SOURCE_DIR})
  target_link_libraries(gateway_${name} PUBLIC libaligate ${ARGN})
  set_property(GLOBAL APPEND PROPERTY gateway_libraries gateway_${name})
endfunction()

file(GLOB folder_lists CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(folder_list IN LISTS folder_lists)
  cmake_path(GET folder_list PARENT_PATH folder)
  if(NOT folder MATCHES "/cli$")
    add_subdirectory(${folder})
  endif()
endforeach()
add_subdirectory(cli) # Last, because it links the others.
