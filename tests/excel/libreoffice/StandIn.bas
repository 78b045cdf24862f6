' Replaces the xlwings module, which needs Windows, with calls to bridge.py.

Public Function XLPy()
    Set XLPy = New StandInServer
End Function

Public Function RunPython(command As String)
    RunPython = StandInInvoke("run_python", Array(command))
End Function

Public Function has_dynamic_array() As Boolean
    has_dynamic_array = True
End Function

Public Function StandInInvoke(functionName As String, args)
    Dim provider, script
    provider = CreateUnoService("com.sun.star.script.provider.MasterScriptProviderFactory").createScriptProvider("")
    script = provider.getScript("vnd.sun.star.script:bridge.py$" & functionName & "?language=Python&location=user")
    StandInInvoke = script.invoke(args, Array(), Array())
End Function
