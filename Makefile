# `make demo` and `make test` need only Python, a C++ compiler and CMake.
# They use the ROS 2 that is sourced, or else ROS 2 from wheels. All output goes to .build/.
PYTHON ?= python3

ifneq ($(and $(AMENT_PREFIX_PATH),$(ROS_DISTRO)),)
  ROOT := .build/$(ROS_DISTRO)
  VENV_FLAGS := --system-site-packages
  REQUIREMENTS := requirements/extras.txt requirements/sourced-ros.txt
else
  ROOT := .build/wheels
  REQUIREMENTS := requirements/extras.txt requirements/ros-wheels.txt
endif
VENV := $(ROOT)/venv
AGVS := .build/virtual-agvs
NATIVE := $(wildcard native/*.?pp native/*/*.?pp)
IN_VENV := . $(ROOT)/setup.sh &&
TOOLS := $(ROOT)/tools-installed

# pip is spared compiling every module, so Python must keep those that it compiles on first use.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: build tools demo check test sanitize lint format benchmark clean

build: $(ROOT)/cmake/configured
	@echo "Building (the first time takes up to three minutes of processor time; log: $(ROOT)/build.log)"
	@$(IN_VENV) { cmake --build $(ROOT)/cmake --parallel "$$(nproc)" \
	  && rm -rf $(VENV)/lib/python3*/site-packages/mapf_local_ros \
	  && cmake --install $(ROOT)/cmake; } > $(ROOT)/build.log 2>&1 \
	  || { tail -n 40 $(ROOT)/build.log; exit 1; }

tools: $(TOOLS)

demo: build
	@$(IN_VENV) mapf-local demo -o .build/demo.html $(ARGS)

# Every test that is not named here is taken for a quick one.
SLOW_TESTS := test/nodes test/regression test/web/test_view_page.py \
  $(patsubst %,test/planning/test_%.py,anytime first_plans footprints paper_search)

check: lint build
	$(IN_VENV) pytest --numprocesses 2 $(addprefix --ignore=,$(SLOW_TESTS)) $(ARGS)

test: lint build $(if $(shell command -v npm),$(AGVS)/installed)
	$(IN_VENV) pytest --numprocesses 2 --dist loadfile $(ARGS)

SANITIZED := $(CURDIR)/$(ROOT)/sanitize
NATIVE_TESTS := test/model test/planning test/regression

# Python is not built with the sanitizers, so their runtime is preloaded, and with it the C++ one,
# whose exceptions it wraps. Python frees little at exit, so leaks are not looked for.
# A report ends the process, and would be lost with the output that pytest captures by default.
sanitize: $(TOOLS)
	@mkdir -p $(SANITIZED) && echo "Building with sanitizers (log: $(SANITIZED)/build.log)"
	@$(IN_VENV) { cmake -S . -B $(SANITIZED)/cmake -DBUILD_TESTING=OFF -DSANITIZE=ON \
	    -DCMAKE_INSTALL_PREFIX="$$VIRTUAL_ENV" -DPython3_EXECUTABLE="$$VIRTUAL_ENV/bin/python" \
	  && cmake --build $(SANITIZED)/cmake --target _native --parallel "$$(nproc)"; \
	  } > $(SANITIZED)/build.log 2>&1 || { tail -n 40 $(SANITIZED)/build.log; exit 1; }
	@rm -rf $(SANITIZED)/mapf_local_ros && cp -r mapf_local_ros $(SANITIZED) \
	  && cp $(SANITIZED)/cmake/_native.*.so $(SANITIZED)/mapf_local_ros
	$(IN_VENV) PYTHONPATH="$(SANITIZED):$$PYTHONPATH" \
	  LD_PRELOAD="$$($(CXX) -print-file-name=libasan.so) $$($(CXX) -print-file-name=libstdc++.so)" \
	  ASAN_OPTIONS=detect_leaks=0:handle_abort=1 UBSAN_OPTIONS=print_stacktrace=1 \
	  pytest --capture=sys $(NATIVE_TESTS) $(ARGS)

lint: $(TOOLS)
	$(IN_VENV) ruff check . && ruff format --check .
	$(IN_VENV) clang-format --dry-run --Werror $(NATIVE)
	$(IN_VENV) mypy

format: $(TOOLS)
	$(IN_VENV) ruff format . && clang-format -i $(NATIVE) && ruff check --fix .

benchmark: build $(TOOLS)
	$(IN_VENV) python benchmarks/paper_experiments.py --plots $(ROOT) $(ARGS)

clean:
	rm -rf .build

# Other people's VDA 5050 vehicles, for the tests of the bridge.
$(AGVS)/installed: test/vda5050/package.json test/vda5050/package-lock.json
	mkdir -p $(AGVS) && cp $^ $(AGVS) && npm ci --prefix $(AGVS) --ignore-scripts --no-audit --no-fund
	@touch $@

# Sourcing this file puts mapf-local and the package into any shell, ahead of a workspace's copy.
$(ROOT)/setup.sh: $(REQUIREMENTS) Makefile
	$(PYTHON) -m venv $(VENV_FLAGS) $(VENV)
	$(VENV)/bin/python -m pip install --quiet --no-compile $(addprefix -r ,$(REQUIREMENTS))
	@$(VENV)/bin/python -c 'import networkx, numpy, rclpy.node, shapely, yaml' # compiled for every node
	@{ echo '. "$(CURDIR)/$(VENV)/bin/activate"'; \
	  echo 'export AMENT_PREFIX_PATH="$$VIRTUAL_ENV$${AMENT_PREFIX_PATH:+:$$AMENT_PREFIX_PATH}"'; \
	  echo 'export CMAKE_PREFIX_PATH="$$VIRTUAL_ENV$${CMAKE_PREFIX_PATH:+:$$CMAKE_PREFIX_PATH}"'; \
	  echo 'export LD_LIBRARY_PATH="$$VIRTUAL_ENV/lib$${LD_LIBRARY_PATH:+:$$LD_LIBRARY_PATH}"'; \
	  echo 'export PYTHONPATH="$$(echo "$$VIRTUAL_ENV"/lib/python3*/site-packages)$${PYTHONPATH:+:$$PYTHONPATH}"'; \
	} > $@

# Linters and test runners, which neither the build nor the demo needs.
$(TOOLS): requirements/tools.txt $(ROOT)/setup.sh
	$(VENV)/bin/python -m pip install --quiet $(addprefix -r ,$< $(REQUIREMENTS))
	@touch $@

# Not CMakeCache.txt, as touching that would make CMake configure twice.
$(ROOT)/cmake/configured: $(ROOT)/setup.sh
	@$(IN_VENV) cmake -S . -B $(ROOT)/cmake -DBUILD_TESTING=OFF \
	  -DCMAKE_INSTALL_PREFIX="$$VIRTUAL_ENV" -DPython3_EXECUTABLE="$$VIRTUAL_ENV/bin/python" \
	  > $(ROOT)/build.log 2>&1 || { tail -n 40 $(ROOT)/build.log; rm -f $(@D)/CMakeCache.txt; exit 1; }
	@touch $@
