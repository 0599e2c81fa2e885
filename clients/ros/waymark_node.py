#!/usr/bin/env python3
"""A ROS 1 node that keeps a robot located in a Waymark map. docs/python.md lists its topics and parameters."""

from __future__ import annotations

from typing import Any

import rospy
from geometry_msgs.msg import Point, Pose, PoseWithCovarianceStamped, Quaternion, Transform, TransformStamped, Vector3
from nav_msgs.msg import Odometry
from sensor_msgs.msg import PointCloud2
from tf2_msgs.msg import TFMessage
from waymark import Client, WaymarkError
from waymark.live import Fix, Localizer
from waymark.poses import numbers_of

TRANSFORM_PERIOD_S = 0.05
# The transform is stamped this far ahead, so that look-ups at the present need not wait for the next.
TRANSFORM_LEAD_S = 0.1
# rospy drops old messages only if a whole one fits its buffer.
CLOUD_BUFFER_BYTES = 1 << 25


class Node:
    def __init__(self, client: Client) -> None:
        self.map_frame = rospy.get_param("~map_frame", "map")
        self.fix: Fix | None = None
        self.localizer = Localizer(
            client,
            str(rospy.get_param("~map")),
            frame=rospy.get_param("~frame", "survey"),
            no_gravity=rospy.get_param("~no_gravity", False),
        )
        self.poses = rospy.Publisher("~pose", PoseWithCovarianceStamped, queue_size=10, latch=True)
        self.transforms = rospy.Publisher("/tf", TFMessage, queue_size=10)
        rospy.Subscriber("points", PointCloud2, self.localizer.add_cloud, queue_size=5, buff_size=CLOUD_BUFFER_BYTES)
        rospy.Subscriber("odom", Odometry, self.localizer.add_odometry)
        rospy.Subscriber("/tf", TFMessage, self.localizer.add_transforms, callback_args=False)
        rospy.Subscriber("/tf_static", TFMessage, self.localizer.add_transforms, callback_args=True)
        rospy.Timer(rospy.Duration(TRANSFORM_PERIOD_S), self.publish_transform, reset=True)
        rospy.Timer(rospy.Duration(rospy.get_param("~period", 1.0)), self.locate, reset=True)

    def locate(self, _: Any) -> None:
        try:
            fix = self.localizer.locate()
        except WaymarkError as error:
            rospy.logerr_throttle(10, f"Waymark: {error}")
            return
        if fix is None:
            rospy.logwarn_throttle(10, f"Not located: {self.localizer.reason}")
            return

        self.fix = fix
        numbers = numbers_of(fix.T_map_body)
        message = PoseWithCovarianceStamped()
        message.header.stamp = rospy.Time.from_sec(fix.time_s)
        message.header.frame_id = self.map_frame
        message.pose.pose = Pose(Point(*numbers[:3]), Quaternion(*numbers[3:]))
        message.pose.covariance = fix.covariance.ravel().tolist()
        self.poses.publish(message)

    def publish_transform(self, _: Any) -> None:
        fix = self.fix
        if fix is None:
            return
        numbers = numbers_of(fix.T_map_odom)
        message = TransformStamped(child_frame_id=fix.odom_frame)
        message.header.stamp = rospy.Time.now() + rospy.Duration(TRANSFORM_LEAD_S)
        message.header.frame_id = self.map_frame
        message.transform = Transform(Vector3(*numbers[:3]), Quaternion(*numbers[3:]))
        self.transforms.publish(TFMessage([message]))


def main() -> None:
    rospy.init_node("waymark")
    if not rospy.has_param("~map"):
        raise SystemExit("waymark_node.py: name the map, as in _map:=site")
    keys = {name: rospy.get_param(f"~{name}", None) for name in ("key", "server_key")}
    try:
        client = Client(rospy.get_param("~server", None), timeout_s=10, **keys)
    except WaymarkError as error:
        raise SystemExit(f"waymark_node.py: {error}") from error
    Node(client)
    rospy.spin()


if __name__ == "__main__":
    main()
