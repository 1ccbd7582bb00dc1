# A Ray cluster on AWS, with spot workers. Set the region and both ImageIds. Then, from the top of
# a checkout:
#
#   ray up cluster/ray-launcher.yaml
cluster_name: parsim
max_workers: 8
idle_timeout_minutes: 5

# `ray up` copies your ~/.ray/auth_token to the head, and makes one if you have none.
# The head copies it to each worker.
auth_mode: token

provider:
  type: aws
  region: us-west-2
  # `ray down` stops the head and keeps its disk, with the runs on it. `ray up` starts it again.
  cache_stopped_nodes: true

auth:
  ssh_user: ubuntu

head_node_type: head
available_node_types:
  head:
    resources: {CPU: 0} # No workers here: the head's CPUs are for Ray and for parsim's driver.
    node_config:
      InstanceType: m6i.xlarge
      ImageId: ami-REPLACE # Ubuntu Server 24.04 for x86-64, in your region.
      BlockDeviceMappings:
        - {DeviceName: /dev/sda1, Ebs: {VolumeSize: 100, VolumeType: gp3}}
  spot:
    min_workers: 0
    max_workers: 8
    resources: {CPU: 16} # Change it with the instance type.
    node_config:
      InstanceType: c6i.4xlarge
      ImageId: ami-REPLACE # The same as the head's.
      InstanceMarketOptions: {MarketType: spot}
      BlockDeviceMappings:
        - {DeviceName: /dev/sda1, Ebs: {VolumeSize: 30, VolumeType: gp3}}

# On each node: from your checkout. Ray warns of the single files, which matters only with Docker.
file_mounts:
  ~/checkout/parsim: parsim
  ~/checkout/jobs: jobs
  ~/checkout/pyproject.toml: pyproject.toml
  ~/checkout/constraints.txt: constraints.txt
  ~/checkout/README.md: README.md
  ~/checkout/LICENSE: LICENSE
rsync_exclude: ["**/__pycache__"]

setup_commands:
  - cloud-init status --wait || true # A new machine is still setting up apt.
  - sudo apt-get update && sudo apt-get -o DPkg::Lock::Timeout=300 install -y python3-venv tmux
  - python3 -m venv ~/venv
  - grep -q venv/bin/activate ~/.bashrc || echo 'source ~/venv/bin/activate' >> ~/.bashrc
  # Add what your own models import, such as simpy.
  - cd ~/checkout && ~/venv/bin/pip install -c constraints.txt . "ray[default]"
head_setup_commands:
  - ~/venv/bin/pip install boto3

# A second `ray up` runs these again where Ray is already running, so they stop it first.
# That ends every Ray process of the user: use them only on machines that are the cluster's own.
head_start_ray_commands:
  - ray stop
  - >-
    ulimit -n 65536;
    ray start --head --port=6379 --num-cpus=0 --disable-usage-stats
    --autoscaling-config=~/ray_bootstrap_config.yaml
worker_start_ray_commands:
  - ray stop
  - ulimit -n 65536; ray start --address=$RAY_HEAD_IP:6379
