"""The controller of README.md, in rclpy."""

import array
import json
import zlib

import rclpy
from rclpy.action import ActionClient, get_action_server_names_and_types_by_node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.task import Future
from sensor_msgs.msg import Image
from std_msgs.msg import String
from std_srvs.srv import SetBool
from test_msgs.action import Fibonacci

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
STATUSES = {4: "succeeded", 5: "canceled", 6: "aborted"}
ROBOT = ("driver", "/robot")

rclpy.init()
node = rclpy.create_node("controller")


def report(name, finding):
    print(json.dumps([name, finding]), flush=True)


def wait(future):
    rclpy.spin_until_future_complete(node, future)
    return future.result()


def until(condition):
    while not condition():
        rclpy.spin_once(node, timeout_sec=0.02)


def first(kind, topic, qos):
    future = Future()
    subscription = node.create_subscription(
        kind, topic, lambda message: future.done() or future.set_result(message), qos
    )
    message = wait(future)
    node.destroy_subscription(subscription)
    return message


report("chatter", first(String, "/robot/chatter", 10).data)
report("latched", first(String, "/robot/description", LATCHED).data)

size = 1920 * 1080 * 3
pixels = array.array("B", (bytes(range(251)) * (size // 251 + 1))[:size])
camera = node.create_publisher(Image, "/robot/image", LATCHED)
camera.publish(Image(width=1920, height=1080, encoding="rgb8", step=1920 * 3, data=pixels))
echo = first(Image, "/robot/image/echo", LATCHED)
is_intact = zlib.crc32(echo.data) == zlib.crc32(pixels)
report("image", [echo.width, echo.height, echo.encoding, len(echo.data), is_intact])

client = node.create_client(SetBool, "/robot/enable")
until(client.service_is_ready)
calls = [client.call_async(SetBool.Request(data=data)) for data in (True, False)]
report("service", [{"success": it.success, "message": it.message} for it in map(wait, calls)])

action = ActionClient(node, Fibonacci, "/robot/fibonacci")
until(action.server_is_ready)


def send(order, feedback):
    def note(message):
        feedback.append(list(message.feedback.sequence))

    return wait(action.send_goal_async(Fibonacci.Goal(order=order), note))


def outcome(goal):
    reply = wait(goal.get_result_async())
    return [STATUSES[reply.status], list(reply.result.sequence)]


feedback = []
goal = send(99, feedback)
until(lambda: feedback)
wait(goal.cancel_goal_async())
report("canceled", outcome(goal))

feedback = []
goal = send(5, feedback)
# rclpy stops passing feedback on once it has the result.
until(lambda: len(feedback) == 3)
report("feedback", feedback)
report("succeeded", outcome(goal))
report("aborted", outcome(send(0, [])))
report("rejected", not send(-1, []).accepted)

until(lambda: ROBOT in node.get_node_names_and_namespaces())
until(lambda: get_action_server_names_and_types_by_node(node, *ROBOT))
report("nodes", sorted(f"{space.rstrip('/')}/{name}" for name, space in node.get_node_names_and_namespaces()))
report("publishers", dict(node.get_publisher_names_and_types_by_node(*ROBOT)))
report("subscriptions", dict(node.get_subscriber_names_and_types_by_node(*ROBOT)))
report("services", dict(node.get_service_names_and_types_by_node(*ROBOT)))
report("actions", dict(get_action_server_names_and_types_by_node(node, *ROBOT)))
[info] = node.get_publishers_info_by_topic("/robot/chatter")
report("publisher", [f"{info.node_namespace}/{info.node_name}", info.topic_type, str(info.topic_type_hash)])

report("done", True)
until(lambda: ROBOT not in node.get_node_names_and_namespaces())
report("left", True)
action.destroy()
node.destroy_node()
rclpy.shutdown()
