"""The robot of README.md, in rclpy."""

import os
import sys
import threading

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from rclpy.task import Future
from sensor_msgs.msg import Image, LaserScan
from std_msgs.msg import String
from std_srvs.srv import SetBool
from test_msgs.action import Fibonacci
from test_msgs.msg import Arrays, Defaults, WStrings

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)

rclpy.init()
node = rclpy.create_node("driver", namespace="robot")
node.declare_parameters(
    "", [("speed", 0.5), ("wheels", 4), ("label", "rover"), ("gains", [1.5, 2.5]), ("on", True)]
)
node.declare_parameter("serial", "A1", ParameterDescriptor(read_only=True))

node.create_publisher(String, "description", LATCHED).publish(String(data="four wheels"))
chatter = node.create_publisher(String, "chatter", 10)
lidar = node.create_publisher(LaserScan, "/scan", qos_profile_sensor_data)
waiting = []


def tick():
    chatter.publish(String(data="hello"))
    lidar.publish(LaserScan(ranges=[2.0, 0.5, 4.0]))
    while waiting:
        waiting.pop().set_result(None)


node.create_timer(0.05, tick)

for name, kind in [("image", Image), ("text", WStrings)]:
    echo = node.create_publisher(kind, f"{name}/echo", LATCHED)
    node.create_subscription(kind, name, echo.publish, LATCHED)

for name, kind in [("defaults", Defaults), ("arrays", Arrays)]:
    node.create_publisher(kind, f"{name}/own", LATCHED).publish(kind())
    echo = node.create_publisher(kind, f"{name}/echo", LATCHED)
    node.create_subscription(kind, name, echo.publish, LATCHED)

node.create_service(
    SetBool,
    "enable",
    lambda request, _: SetBool.Response(success=request.data, message=f"is {request.data}".lower()),
)


async def execute(goal):
    order, sequence = goal.request.order, [0, 1]
    while order == 99 and not goal.is_cancel_requested:
        goal.publish_feedback(Fibonacci.Feedback(sequence=sequence))
        waiting.append(Future())
        await waiting[-1]
    while order != 99 and len(sequence) < order:
        sequence.append(sequence[-1] + sequence[-2])
        goal.publish_feedback(Fibonacci.Feedback(sequence=sequence))
    {0: goal.abort, 99: goal.canceled}.get(order, goal.succeed)()
    return Fibonacci.Result(sequence=sequence)


server = ActionServer(
    node,
    Fibonacci,
    "fibonacci",
    execute,
    goal_callback=lambda goal: GoalResponse.REJECT if goal.order < 0 else GoalResponse.ACCEPT,
    cancel_callback=lambda _: CancelResponse.ACCEPT,
    callback_group=ReentrantCallbackGroup(),
)

ended = Future()
threading.Thread(target=lambda: (sys.stdin.read(), ended.set_result(None)), daemon=True).start()
os.write(1, b"ready\n")
rclpy.spin_until_future_complete(node, ended)
server.destroy()
node.destroy_node()
rclpy.shutdown()
