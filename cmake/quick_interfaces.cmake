# The generators write ten small files for each interface, and reading their headers again and again
# would take most of the build. So each library is compiled as one file, and lightly optimised.

# In one file, a message must come before those that hold it.
function(append_after_its_fields list file)
  file(STRINGS "${PROJECT_SOURCE_DIR}/${file}" fields REGEX "^ *(${PROJECT_NAME}/)?[A-Z]")
  foreach(field IN LISTS fields)
    string(REGEX MATCH "[A-Z][A-Za-z0-9]*" type "${field}")
    if(EXISTS "${PROJECT_SOURCE_DIR}/msg/${type}.msg")
      append_after_its_fields(${list} msg/${type}.msg)
    endif()
  endforeach()
  list(APPEND ${list} ${file})
  list(REMOVE_DUPLICATES ${list})
  set(${list} ${${list}} PARENT_SCOPE)
endfunction()

# Sorts a list of interface files so, and again whenever one of them changes.
function(sort_interfaces list)
  set(sorted "")
  foreach(file IN LISTS ${list})
    append_after_its_fields(sorted ${file})
  endforeach()
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${sorted})
  set(${list} ${sorted} PARENT_SCOPE)
endfunction()

# For all libraries so far, which are the generators'.
function(compile_interfaces_quickly)
  get_directory_property(targets BUILDSYSTEM_TARGETS)
  foreach(target IN LISTS targets)
    get_target_property(type ${target} TYPE)
    if(type MATCHES "^(SHARED|STATIC|MODULE)_LIBRARY$")
      set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
      target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O1> -Wno-redundant-decls)
      # These give their static variables the same names.
      get_target_property(descriptions ${target} SOURCES)
      list(FILTER descriptions INCLUDE REGEX "__description\\.c$")
      set_source_files_properties(${descriptions} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
    endif()
  endforeach()
endfunction()
