"""Robots that know nothing of this package: they follow a Path and publish where they are."""

import math
import time

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data

from mapf_local_ros.nodes.common.runtime import EVENTS, LATEST

QOS = {Odometry: qos_profile_sensor_data, PoseWithCovarianceStamped: LATEST, PoseStamped: EVENTS}


class Robot:
    def __init__(self, node, topic, kind, position, speed=6.0, frame="map"):
        self.position, self.frame, self.way = position, frame, []
        self._kind, self._speed, self._time = kind, speed, time.monotonic()
        self._publisher = node.create_publisher(kind, topic, QOS[kind])
        self._publish()
        node.create_timer(0.02, self._step)

    def follow(self, path):
        way = [(each.pose.position.x, each.pose.position.y) for each in path.poses]
        nearest = min(way, key=lambda point: math.dist(point, self.position), default=None)
        self.way = way[way.index(nearest) :] if way else []

    def _step(self):
        now, moves = time.monotonic(), bool(self.way)
        metres, self._time = self._speed * min(0.05, now - self._time), now
        while self.way and metres > 0:
            metres -= math.dist(self.position, self.way[0])
            self.position = self.way.pop(0)
        if moves or self._kind is not PoseWithCovarianceStamped:  # as AMCL, only when it moves
            self._publish()

    def _publish(self):
        message = self._kind()
        message.header.frame_id = self.frame
        point = (message.pose if self._kind is PoseStamped else message.pose.pose).position
        point.x, point.y = map(float, self.position)
        self._publisher.publish(message)
