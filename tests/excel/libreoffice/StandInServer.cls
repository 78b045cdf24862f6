' Returns what pywin32 would: a flat array for one row, else an array of two dimensions.

Public Function CallUDF(moduleName, functionName, args, book, caller)
    Dim rows, table(), r As Long, c As Long
    rows = StandInInvoke("call_udf", Array(moduleName, functionName, args))
    If Not IsArray(rows(0)) Then
        CallUDF = rows
        Exit Function
    End If
    ReDim table(0 To UBound(rows), 0 To UBound(rows(0)))
    For r = 0 To UBound(rows)
        For c = 0 To UBound(rows(0))
            table(r, c) = rows(r)(c)
        Next c
    Next r
    CallUDF = table
End Function
