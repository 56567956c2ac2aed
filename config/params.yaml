# Every parameter at its default. docs/ros.md describes them.
/**/layout_server:
  ros__parameters:
    # layout_file has no default: the launch files set it from their `layout` argument.
    frame_id: map

/**/initial_planner:
  ros__parameters:
    initial: auto
    time_limit: 10.0
    seed: 0

/**/planner:
  ros__parameters:
    improve: anytime
    objective: makespan
    threads: 1
    seed: 0
    time_limit: 1.0
    radius: 5
    distance: sum-min
    passes: 0
    memory_limit: 1024.0
    max_time_limit: 60.0
    initial_plan_timeout: 10.0
    retry_delay: 0.5
    release_ahead: 3
    route_horizon: 200
    default_speed: 1.0

/**/fleet_sim:
  ros__parameters:
    # fleet_file has no default: demo.launch.py sets it from its `fleet` argument.
    footprint: 0.0
    delay: 0.0
    seed: 0
    time_scale: 1.0
    state_rate: 20.0
    publish_clock: false
    exit_when_done: false
    patience: 60.0
