#!/bin/bash
# Runs a sweep as a Slurm job array, and merges its shards once all have ended:
#
#     slurm.sh EXPERIMENT SHARDS [SBATCH OPTION]...
#     slurm.sh sweep.json 32 --cpus-per-task=8 --time=02:00:00
#
# The results are in NAME.sqlite. If some shards ran out of time, give the same command again:
# each makes only the runs that it lacks.
set -euo pipefail

refuse() {
    echo "slurm.sh: $1" >&2
    exit 2
}

[[ $# -ge 2 ]] || refuse "usage: slurm.sh EXPERIMENT SHARDS [SBATCH OPTION]..."
[[ $2 =~ ^[1-9][0-9]*$ ]] || refuse "SHARDS must be a whole number of 1 or more, not \"$2\""
experiment=$1
shards=$2
shift 2
name=$(basename "$experiment")
results=$PWD/${name%.*}.sqlite
folder=$PWD/${name%.*}-shards
sosim=$(command -v sosim) || refuse "sosim is not on the PATH"

"$sosim" check "$experiment"
mkdir -p "$folder"
# In the name of a log, Slurm takes %% for a plain %.
logs=${folder//%/%%}

# Prints a job that runs sosim. The job holds all that it needs, since under --export=NONE it gets
# nothing of this environment.
job() {
    printf '#!/bin/bash\ncd %q || exit\n' "$PWD"
    for variable in ${!SOSIM_@}; do
        printf 'export %s=%q\n' "$variable" "${!variable}"
    done
    printf 'experiment=%q shards=%q folder=%q results=%q\n' "$experiment" "$shards" "$folder" "$results"
    printf 'exec %q %s\n' "$sosim" "$(cat)"
}

# SLURM_CPUS_ON_NODE counts all that the task was given, which under --exclusive is the whole node.
array=$(job <<'JOB' | sbatch --parsable --array="0-$((shards - 1))" --output="$logs/%a.log" "$@"
run "$experiment" --shard "$SLURM_ARRAY_TASK_ID/$shards" --resume \
    --out "$folder/$SLURM_ARRAY_TASK_ID.sqlite" --jobs "${SLURM_CPUS_ON_NODE:-${SLURM_CPUS_PER_TASK:-1}}"
JOB
)
[[ $array ]] || refuse "sbatch submitted no job"
echo "Submitted the shards as job ${array%%;*}"

# The merge is one job on one processor, with a log and a dependency of its own. It keeps the other
# options, such as the account and the partition. sbatch takes any clear start of a long option.
is_for_the_array() {
    local option
    for option in array cpus-per-task nodes ntasks ntasks-per-node mincpus dependency output error; do
        [[ $1 == --??* && --$option == "$1"* ]] && return 0
    done
    [[ $1 == -[acNndoe] ]]
}
merge_options=()
while [[ $# -gt 0 ]]; do
    if is_for_the_array "$1"; then
        # Its value is the next word.
        shift
    elif ! { is_for_the_array "${1%%=*}" || is_for_the_array "${1:0:2}" || [[ $1 == --exclus* ]]; }; then
        merge_options+=("$1")
    fi
    shift
done
unset SBATCH_ARRAY_INX SBATCH_EXCLUSIVE SBATCH_ERROR

# Not afterok: a shard with a failed run exits with 1, and that run belongs in the results.
job <<'JOB' | sbatch ${merge_options[@]+"${merge_options[@]}"} --dependency="afterany:${array%%;*}" --output="$logs/merge.log"
merge "$folder"/*.sqlite --out "$results"
JOB
