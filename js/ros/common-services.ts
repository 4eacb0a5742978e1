// The published package of definitions has messages only. These are the services of the same ROS
// packages, with a full name for each message that they use.

const PARAMETERS = 'rcl_interfaces/Parameter[] parameters'
const NAMES = 'string[] names'
const MAP = 'nav_msgs/OccupancyGrid map'

const service = (request: string[], response: string[]): string =>
  [...request, '---', ...response, ''].join('\n')

export const COMMON_SERVICES: Readonly<Record<string, string>> = {
  'action_msgs/srv/CancelGoal': service(
    ['action_msgs/GoalInfo goal_info'],
    [
      'int8 ERROR_NONE=0',
      'int8 ERROR_REJECTED=1',
      'int8 ERROR_UNKNOWN_GOAL_ID=2',
      'int8 ERROR_GOAL_TERMINATED=3',
      'int8 return_code',
      'action_msgs/GoalInfo[] goals_canceling',
    ],
  ),
  'nav_msgs/srv/GetMap': service([], [MAP]),
  'nav_msgs/srv/GetPlan': service(
    ['geometry_msgs/PoseStamped start', 'geometry_msgs/PoseStamped goal', 'float32 tolerance'],
    ['nav_msgs/Path plan'],
  ),
  'nav_msgs/srv/LoadMap': service(
    ['string map_url'],
    [
      'uint8 RESULT_SUCCESS=0',
      'uint8 RESULT_MAP_DOES_NOT_EXIST=1',
      'uint8 RESULT_INVALID_MAP_DATA=2',
      'uint8 RESULT_INVALID_MAP_METADATA=3',
      'uint8 RESULT_UNDEFINED_FAILURE=255',
      MAP,
      'uint8 result',
    ],
  ),
  'nav_msgs/srv/SetMap': service(
    [MAP, 'geometry_msgs/PoseWithCovarianceStamped initial_pose'],
    ['bool success'],
  ),
  'rcl_interfaces/srv/DescribeParameters': service(
    [NAMES],
    ['rcl_interfaces/ParameterDescriptor[] descriptors'],
  ),
  'rcl_interfaces/srv/GetParameterTypes': service([NAMES], ['uint8[] types']),
  'rcl_interfaces/srv/GetParameters': service([NAMES], ['rcl_interfaces/ParameterValue[] values']),
  'rcl_interfaces/srv/ListParameters': service(
    ['uint64 DEPTH_RECURSIVE=0', 'string[] prefixes', 'uint64 depth'],
    ['rcl_interfaces/ListParametersResult result'],
  ),
  'rcl_interfaces/srv/SetParameters': service(
    [PARAMETERS],
    ['rcl_interfaces/SetParametersResult[] results'],
  ),
  'rcl_interfaces/srv/SetParametersAtomically': service(
    [PARAMETERS],
    ['rcl_interfaces/SetParametersResult result'],
  ),
  'sensor_msgs/srv/SetCameraInfo': service(
    ['sensor_msgs/CameraInfo camera_info'],
    ['bool success', 'string status_message'],
  ),
  'std_srvs/srv/Empty': service([], []),
  'std_srvs/srv/SetBool': service(['bool data'], ['bool success', 'string message']),
  'std_srvs/srv/Trigger': service([], ['bool success', 'string message']),
  'tf2_msgs/srv/FrameGraph': service([], ['string frame_yaml']),
}
