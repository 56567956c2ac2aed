"""Hands an AGV's released path to Nav2's controller. Run it in the robot's namespace:

python3 nav2_follow_path.py --ros-args -r __ns:=/robot1 -r fleet_path:=/agvs/agv1/path
"""

from contextlib import suppress

import rclpy
from action_msgs.msg import GoalStatus
from action_msgs.srv import CancelGoal
from nav2_msgs.action import FollowPath
from nav_msgs.msg import Path
from rclpy.action import ActionClient
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.task import Future

RETRY_SECONDS = 1.0


class Follower(Node):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("nav2_follow_path")
        self.path = Path()
        self.sent: Future | None = None
        self.done = True
        self.controller = ActionClient(self, FollowPath, "follow_path")
        self.cancel = self.create_client(CancelGoal, "follow_path/_action/cancel_goal")
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.create_subscription(Path, "fleet_path", self.take, latched)
        self.create_timer(RETRY_SECONDS, self.send)

    def take(self, path: Path) -> None:
        self.path = path
        if len(path.poses) != 1:  # a single pose is where the last path already ends
            self.sent, self.done = None, False
            self.send()

    def send(self) -> None:
        if not self.controller.server_is_ready():
            self.sent = None  # a controller that has died will never answer
        elif self.done or self.sent:
            return
        elif self.path.poses:
            self.sent = self.controller.send_goal_async(FollowPath.Goal(path=self.path))
            self.sent.add_done_callback(self.watch)
        elif self.cancel.service_is_ready():
            self.done = True
            self.cancel.call_async(CancelGoal.Request())  # with no id, all goals

    def watch(self, sent: Future) -> None:
        """The controller gives up when something is in the way for long, so it is asked again."""

        def end(succeeded: bool) -> None:
            if sent is self.sent:
                self.sent, self.done = None, succeeded

        if sent.result().accepted:
            sent.result().get_result_async().add_done_callback(
                lambda ended: end(ended.result().status == GoalStatus.STATUS_SUCCEEDED)
            )
        else:
            end(False)


rclpy.init()
with suppress(KeyboardInterrupt, ExternalShutdownException):
    rclpy.spin(Follower())
