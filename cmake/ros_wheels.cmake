# The ROS wheels on PyPI export include folders of the image that built them, and CMake refuses
# an imported target with a folder that is missing. Python's and NumPy's real ones are added anyway.
get_directory_property(imported_targets IMPORTED_TARGETS)
foreach(target IN LISTS imported_targets)
  get_target_property(folders ${target} INTERFACE_INCLUDE_DIRECTORIES)
  if(target MATCHES "__rosidl_generator_py$" AND folders MATCHES "/opt/python/")
    list(FILTER folders EXCLUDE REGEX "^/opt/python/cp[0-9]+-")
    set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${folders}")
  endif()
endforeach()
