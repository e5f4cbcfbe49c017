"""What every subject uses: the `Task` contract, settings, random streams and kernels."""
