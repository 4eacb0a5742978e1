"""A ROS 2 node for tests/api/ros.rs. It ends with its input."""

import sys
import threading

import rclpy
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_srvs.srv import SetBool
from test_msgs.msg import WStrings

rclpy.init()
node = rclpy.create_node("peer", enable_rosout=False, start_parameter_services=False)
latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
publisher = node.create_publisher(WStrings, "/characters", latched)


def spell(message):
    publisher.publish(WStrings(unbounded_sequence_of_wstrings=list(message.wstring_value)))


def negate(request, response):
    response.success, response.message = not request.data, "from ROS"
    return response


node.create_subscription(WStrings, "/words", spell, latched)
node.create_service(SetBool, "/of_ros", negate)
client = node.create_client(SetBool, "/of_rust")
spinner = threading.Thread(target=rclpy.spin, args=[node], daemon=True)
spinner.start()
client.wait_for_service()
print(client.call(SetBool.Request(data=True)).message, flush=True)
sys.stdin.read()
threading.excepthook = lambda _: None
rclpy.shutdown()
spinner.join()
node.destroy_node()
