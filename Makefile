# `make demo` and `make test` need only Python, a C++ compiler and CMake.
# They use the ROS 2 that is sourced, or else ROS 2 from wheels. All output goes to .build/.
PYTHON ?= python3

ifneq ($(and $(AMENT_PREFIX_PATH),$(ROS_DISTRO)),)
  ROOT := .build/$(ROS_DISTRO)
  VENV_FLAGS := --system-site-packages
  REQUIREMENTS := requirements/tools.txt requirements/sourced-ros.txt
else
  ROOT := .build/wheels
  REQUIREMENTS := requirements/tools.txt requirements/ros-wheels.txt
endif
VENV := $(ROOT)/venv
AGVS := .build/virtual-agvs
IN_VENV := . $(ROOT)/setup.sh &&

.PHONY: build demo test lint format benchmark clean

build: $(ROOT)/cmake/CMakeCache.txt
	@echo "Building (the first time takes a minute or two; log: $(ROOT)/build.log)"
	@$(IN_VENV) { cmake --build $(ROOT)/cmake --parallel "$$(nproc)" \
	  && rm -rf $(VENV)/lib/python3*/site-packages/mapf_local_ros \
	  && cmake --install $(ROOT)/cmake; } > $(ROOT)/build.log 2>&1 \
	  || { tail -n 40 $(ROOT)/build.log; exit 1; }

demo: build
	@$(IN_VENV) mapf-local demo -o .build/demo.html $(ARGS)

test: lint build $(if $(shell command -v npm),$(AGVS)/installed)
	$(IN_VENV) pytest --numprocesses 2 --dist loadfile $(ARGS)

lint: $(ROOT)/setup.sh
	$(IN_VENV) ruff check . && ruff format --check .
	$(IN_VENV) clang-format --dry-run --Werror native/*
	$(IN_VENV) mypy

format: $(ROOT)/setup.sh
	$(IN_VENV) ruff format . && clang-format -i native/* && ruff check --fix .

benchmark: build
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
	$(VENV)/bin/python -m pip install --quiet $(addprefix -r ,$(REQUIREMENTS))
	@{ echo '. "$(CURDIR)/$(VENV)/bin/activate"'; \
	  echo 'export AMENT_PREFIX_PATH="$$VIRTUAL_ENV$${AMENT_PREFIX_PATH:+:$$AMENT_PREFIX_PATH}"'; \
	  echo 'export CMAKE_PREFIX_PATH="$$VIRTUAL_ENV$${CMAKE_PREFIX_PATH:+:$$CMAKE_PREFIX_PATH}"'; \
	  echo 'export LD_LIBRARY_PATH="$$VIRTUAL_ENV/lib$${LD_LIBRARY_PATH:+:$$LD_LIBRARY_PATH}"'; \
	  echo 'export PYTHONPATH="$$(echo "$$VIRTUAL_ENV"/lib/python3*/site-packages)$${PYTHONPATH:+:$$PYTHONPATH}"'; \
	} > $@

$(ROOT)/cmake/CMakeCache.txt: $(ROOT)/setup.sh
	@$(IN_VENV) cmake -S . -B $(ROOT)/cmake -DBUILD_TESTING=OFF \
	  -DCMAKE_INSTALL_PREFIX="$$VIRTUAL_ENV" -DPython3_EXECUTABLE="$$VIRTUAL_ENV/bin/python" \
	  > $(ROOT)/build.log 2>&1 || { tail -n 40 $(ROOT)/build.log; rm -f $@; exit 1; }
	@touch $@
