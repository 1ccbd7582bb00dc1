"""All that knows Ray. Only `session` imports it, and the others are passed the module.

`pools` opens a `session`, which starts a private `instance` or makes a `connection` to the cluster
at an `address`. It then gives the scheduling its `actors`, and on a cluster the `cluster_state`.
`processes` ends an instance, and `watchdog` does so if this process is killed.

`private` holds every use of what Ray does not document. Read it again for each new version of Ray.
"""
