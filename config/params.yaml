# Every parameter at its default, but for those that are empty. docs/ros.md describes them.
/**/layout_server:
  ros__parameters:
    # layout_file has no default: the launch files set it from their `layout` argument.
    frame_id: map
    graph: -1
    bare: false
    rival_wait: 2.0

/**/initial_planner:
  ros__parameters:
    initial: auto
    time_limit: 10.0
    seed: 0

/**/planner:
  ros__parameters:
    improve: anytime
    objective: time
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
    footprint: 0.0
    release_ahead: 2.0
    route_horizon: 20
    default_speed: 1.0
    stall_timeout: 10.0
    blocked_timeout: 120.0
    position_tolerance: 0.25
    halt_for_unplaced: false
    rolling_fleet: 60
    park_after: 10.0
    order_patience: 900.0
    peripheral_timeout: 20.0
    path_spacing: 0.1
    rival_wait: 2.0

/**/fleet_sim:
  ros__parameters:
    # demo.launch.py sets scenario_file, fleet_file and run_file from its arguments.
    footprint: 0.0
    delay: 0.0
    seed: 0
    time_scale: 1.0
    state_rate: 20.0
    publish_clock: false
    exit_when_done: false
    patience: 60.0

/**/vda5050_bridge:
  ros__parameters:
    host: localhost
    port: 0
    tls: false
    topic_prefix: uagv/v2
    id_with_manufacturer: false
    position_tolerance: 0.25
    node_deviation: 0.0
    state_interval: 3.0
    state_timeout: 40.0

/**/pose_bridge:
  ros__parameters:
    max_speed: 0.0
    deceleration: 0.0
    turn_rate: 0.0
    follows_curves: false
    state_rate: 10.0

/**/visualizer:
  ros__parameters:
    agv_size: 0.8
    level_height: 5.0
    marker_rate: 10.0
