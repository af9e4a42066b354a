CLUSTER_PACKAGES := slurmctld slurmd slurm-client munge iproute2 util-linux

.PHONY: test-cluster

test-cluster: build ## run deploy/batch.sbatch on a private two-node Slurm, with one task killed and requeued
	@scripts/need.sh $(CLUSTER_PACKAGES)
	deploy/test-cluster.sh bin/pdefilter
