"""A ROS 2 node that says where it is on /pose, and prints what it hears on /chatter."""

import rclpy
from geometry_msgs.msg import PointStamped
from std_msgs.msg import String

rclpy.init()
node = rclpy.create_node("talker", start_parameter_services=False)
pose = PointStamped()
pose.header.frame_id, pose.point.x = "map", 0.1
publisher = node.create_publisher(PointStamped, "pose", 10)
node.create_timer(0.05, lambda: publisher.publish(pose))
node.create_subscription(String, "chatter", lambda it: print("heard", it.data, flush=True), 10)
node.create_subscription(PointStamped, "echoes", lambda it: print("at", it.point.x, flush=True), 10)
print("ready", flush=True)
rclpy.spin(node)
